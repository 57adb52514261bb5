// Two commands that prepare a database at once must end up with one format marker.
CREATE CONSTRAINT hyperpool_format IF NOT EXISTS FOR (marker:HyperpoolFormat) REQUIRE marker.id IS UNIQUE
