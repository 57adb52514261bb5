// A new index fills in the background, and the planner ignores it until it is ready. Only this one is needed at once.
CALL db.awaitIndex('hyperpool_owned', 300)
