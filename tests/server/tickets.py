"""Tickets for the loads of `PRICED_PLAN`."""

COLUMNS = "id,order,truck,plant,volume,load_at\n"
FIRST = {"id": "1", "order": "J1", "truck": "T1", "plant": "P1", "volume": 8.0, "load_at": "07:45"}
SECOND = {"id": "2", "order": "J1", "truck": "T2", "plant": "P1", "volume": 4.5, "load_at": "08:05"}
LAST = {"id": "3", "order": "J2", "truck": "T1", "plant": "P2", "volume": 6.0, "load_at": "09:20"}
HELD_UP = [
    FIRST | {"pour_at": "08:04", "poured_at": "08:19", "left_site_at": "09:15"},
    SECOND | {"pour_at": "08:27", "poured_at": "08:42"},
]
"""At 09:16 they say that T1 will be late for J2, which Spare can take."""
