// A city's footways, which are three parallel lists, and what was said when it was read. Older cities have none.
MATCH (city:Hyperpool {_owner: $owner, _position: -1})
RETURN city._footways_u AS u, city._footways_v AS v, city._footways_length AS length,
       coalesce(city.notes, []) AS notes, coalesce(city.left_out, []) AS left_out
