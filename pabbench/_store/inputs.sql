-- What each job used. These parts are optional in format version 1: a run adds them to a store
-- that lacks them, and nothing that only reads a store needs them.

CREATE TABLE IF NOT EXISTS inputs (
    digest TEXT PRIMARY KEY,
    states TEXT NOT NULL  -- JSON: a digest for each module, library, file and so on
) WITHOUT ROWID;

-- A recipe is what a suite asks for. It gets a new job whenever an input has changed.
CREATE TABLE IF NOT EXISTS attempts (
    recipe TEXT NOT NULL,
    number INTEGER NOT NULL,  -- from 1, in the order in which they finished
    job TEXT NOT NULL REFERENCES jobs,
    inputs TEXT NOT NULL REFERENCES inputs,
    PRIMARY KEY (recipe, number)
) WITHOUT ROWID;

-- Until its job is done, a row of the plan names the recipe, which has no tilde.
CREATE INDEX IF NOT EXISTS waiting ON plan (run, job) WHERE instr(job, '~') = 0;
