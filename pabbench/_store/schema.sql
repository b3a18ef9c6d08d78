-- Format version 1. docs/results.md describes it. Columns marked JSON hold JSON text.

CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    record TEXT NOT NULL  -- JSON: the suite, its scenarios, versions and machine
);

-- The jobs that each run asked for. Only these reach its leaderboard.
CREATE TABLE plan (
    run INTEGER NOT NULL REFERENCES runs,
    position INTEGER NOT NULL,
    scenario TEXT NOT NULL,
    learners TEXT NOT NULL,  -- JSON: a label for each seat
    seed INTEGER NOT NULL,
    job TEXT NOT NULL,
    PRIMARY KEY (run, position)
) WITHOUT ROWID;

CREATE TABLE jobs (
    key TEXT PRIMARY KEY,
    run INTEGER NOT NULL REFERENCES runs,  -- the run that computed it
    status TEXT NOT NULL CHECK (status IN ('ok', 'failed', 'skipped')),
    reason TEXT,
    culprit INTEGER,
    market TEXT  -- JSON
);

CREATE TABLE seats (
    job TEXT NOT NULL REFERENCES jobs,
    seat INTEGER NOT NULL,
    utility REAL NOT NULL,
    optimum REAL NOT NULL,
    spend REAL NOT NULL,
    units INTEGER NOT NULL,
    overbids INTEGER NOT NULL,
    blocked INTEGER NOT NULL,
    seconds REAL NOT NULL,
    next_bid TEXT,           -- JSON
    curve TEXT NOT NULL,     -- JSON
    timeline TEXT NOT NULL,  -- JSON
    trace BLOB,              -- a NumPy .npz archive
    PRIMARY KEY (job, seat)
);
