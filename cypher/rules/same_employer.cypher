// Travellers ride only with their own colleagues. It needs a column `employer`; those who have none ride with anyone.
MATCH (a:Hyperpool:Trip {run: $run}), (b:Hyperpool:Trip {run: $run})
WHERE a.employer < b.employer
RETURN a, b
