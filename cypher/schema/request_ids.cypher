// For users' queries that name one request of a run.
CREATE INDEX hyperpool_request_ids IF NOT EXISTS FOR (request:Request) ON (request.run, request.id)
