CREATE TABLE days (id TEXT PRIMARY KEY);

CREATE TABLE versions (
    day_id TEXT NOT NULL REFERENCES days ON DELETE CASCADE,
    number INTEGER NOT NULL,
    made_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ', 'now')),
    undoes_to INTEGER,       -- the version that an undo of this one brings back
    kind TEXT NOT NULL,
    what TEXT NOT NULL,
    name TEXT NOT NULL,
    warnings TEXT NOT NULL,  -- a list, in JSON
    day TEXT NOT NULL,       -- rmc-day/1
    plan TEXT,               -- rmc-plan/1
    PRIMARY KEY (day_id, number)
);

CREATE TABLE solves (
    id TEXT PRIMARY KEY,
    day_id TEXT NOT NULL REFERENCES days ON DELETE CASCADE,
    base INTEGER NOT NULL,   -- the version that it plans
    time_limit REAL NOT NULL,
    state TEXT NOT NULL DEFAULT 'queued',
    status INTEGER,          -- how it ended, as an HTTP status
    problems TEXT NOT NULL DEFAULT '[]',
    version INTEGER,         -- the one that its plan became
    plan TEXT                -- the best so far
);

CREATE INDEX solves_by_day ON solves (day_id);
