"""What the tests of a service's exports share."""

from dataclasses import replace
from pathlib import Path

import hyperpool
from hyperpool.loaders.errors import heard

FIXTURES = Path(__file__).parents[1] / "fixtures"


def exported(run, to, out, **options):
    """Export a run, and return its warnings as one text."""
    with heard(silently=True) as notes:
        assert hyperpool.export(run, to=to, out=out, **options) == out
    return "\n".join(notes)


def with_settings(service, **keys):
    """A copy that records other keys under `service`. Its rides stay as they were."""
    parameters = service.run["parameters"]
    return replace(service, run=service.run | {"parameters": parameters | {"service": parameters["service"] | keys}})
