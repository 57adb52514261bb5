// The drafts on a city whose writers run elsewhere, with the seconds since each one's last heartbeat.
MATCH (draft:Hyperpool:Draft)-[:IN]->(:Hyperpool:City {name: $city})
WHERE draft.host <> $host AND draft.beat IS NOT NULL
RETURN (timestamp() - draft.beat) / 1000.0 AS silent
