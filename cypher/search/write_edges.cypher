// A batch of shareability edges. Each end is looked up once, and then addressed by its place in $units.
// A saving that is not known is null, and so is no property.
UNWIND range(0, size($units) - 1) AS place
MATCH (unit:Hyperpool {_owner: $owner, _position: $units[place]})
WITH unit ORDER BY place
WITH collect(unit) AS units
UNWIND range(0, size($sources) - 1) AS i
WITH units[$sources[i]] AS source, units[$targets[i]] AS target, i
CREATE (source)-[:SHARES {fifo: $fifo[i], lifo: $lifo[i], saving: $savings[i]}]->(target)
