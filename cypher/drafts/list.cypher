// Whatever is being written or erased, or was when its command ended.
MATCH (draft:Hyperpool:Draft)
RETURN draft._owner AS owner, draft {.host, .pid, .born, .since, .beat, .erasing} AS writer,
       (timestamp() - draft.beat) / 1000.0 AS silent
