"""Run a `hyperpool` command, and strike as it sends a query: python interrupted.py BLOW QUERY ARGUMENTS..."""

import os
import signal
import sys

import psutil

from hyperpool import cypher
from hyperpool.cli.main import main
from hyperpool.server import neo4j

BLOWS = {
    "ctrl-c": lambda: signal.raise_signal(signal.SIGINT),
    "kill": lambda: psutil.Process(os.getpid()).kill(),
    "kill the server": lambda: neo4j.status().running and psutil.Process(neo4j.status().pid).kill(),
}

if __name__ == "__main__":
    blow, query, text = sys.argv.pop(1), sys.argv.pop(1), cypher.text

    def strike(name):
        if name == query:
            BLOWS[blow]()
        return text(name)

    cypher.text = strike
    main()
