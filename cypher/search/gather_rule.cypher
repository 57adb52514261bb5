// A user's rule goes in place of the marker. One row a trip is many times faster to send than one a pair.
CALL {
/* rule */
}
WITH a, b WHERE a IS NOT NULL AND b IS NOT NULL
// Each end may be a node or an id. Passing it through a map hides its type, so that both branches compile.
WITH [end IN [{end: a}.end, {end: b}.end] | CASE
  WHEN NOT end IS :: NODE THEN [toStringOrNull(end)]
  WHEN end._owner = $run THEN end._position
  ELSE -1
END] AS ends
RETURN ends[0] AS a, collect(ends[1]) AS b
