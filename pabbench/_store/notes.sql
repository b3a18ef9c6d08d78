-- Optional in format version 1, like inputs.sql.

CREATE TABLE IF NOT EXISTS seat_notes (
    job TEXT NOT NULL REFERENCES jobs,
    seat INTEGER NOT NULL,
    notes TEXT NOT NULL,  -- JSON: what was measured beside the seat's totals, by name
    PRIMARY KEY (job, seat)
) WITHOUT ROWID;
