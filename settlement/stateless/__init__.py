"""Files in, results out, with no workspace: `stor settle` and `stor estimate`."""
