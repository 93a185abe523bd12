-- Documents are packed, and versions share a day that they do not change. store.py defines packed() and hashed().

CREATE TABLE day_texts (
    day_id TEXT NOT NULL REFERENCES days ON DELETE CASCADE,
    hash TEXT NOT NULL,
    day BLOB NOT NULL,       -- rmc-day/1, packed
    PRIMARY KEY (day_id, hash)
);
INSERT OR IGNORE INTO day_texts SELECT day_id, hashed(day), packed(day) FROM versions;

ALTER TABLE versions RENAME TO old_versions;
CREATE TABLE versions (
    day_id TEXT NOT NULL REFERENCES days ON DELETE CASCADE,
    number INTEGER NOT NULL,
    made_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ', 'now')),
    undoes_to INTEGER,       -- the version that an undo of this one brings back
    now INTEGER,             -- the day's time when it was stored, if the day was under way
    mark INTEGER NOT NULL DEFAULT 0,  -- its plan holds the tickets up to this mark
    author TEXT,
    kind TEXT NOT NULL,
    what TEXT NOT NULL,
    name TEXT NOT NULL,
    date TEXT,
    warnings TEXT NOT NULL,  -- a list, in JSON
    hash TEXT NOT NULL,      -- of its day in day_texts
    plan BLOB,               -- rmc-plan/1, packed
    PRIMARY KEY (day_id, number)
);
INSERT INTO versions (day_id, number, made_at, undoes_to, kind, what, name, warnings, hash, plan)
    SELECT day_id, number, made_at, undoes_to, kind, what, name, warnings, hashed(day), packed(plan) FROM old_versions;
DROP TABLE old_versions;

UPDATE solves SET plan = packed(plan);

ALTER TABLE days ADD COLUMN held INTEGER;          -- the time at which its clock is held
ALTER TABLE days ADD COLUMN accept_up_to INTEGER;  -- the most changed loads of a replan that the server accepts itself
ALTER TABLE days ADD COLUMN mark INTEGER NOT NULL DEFAULT 0;  -- how often its tickets have changed
ALTER TABLE days ADD COLUMN skipped TEXT NOT NULL DEFAULT '[]';  -- the orders of its file that were not read, in JSON

CREATE TABLE tickets (
    day_id TEXT NOT NULL REFERENCES days ON DELETE CASCADE,
    id TEXT NOT NULL,
    mark INTEGER NOT NULL,   -- the day's, when it last changed
    ticket TEXT NOT NULL,    -- in JSON
    PRIMARY KEY (day_id, id)
);
