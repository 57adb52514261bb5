// Every node of ours is found by the city or run that owns it and its position there. The owner itself is at -1.
CREATE INDEX hyperpool_owned IF NOT EXISTS FOR (node:Hyperpool) ON (node._owner, node._position)
