// New indexes fill in the background, and the planner ignores them until they are ready.
CALL db.awaitIndexes(300)
