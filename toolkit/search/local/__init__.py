"""The local search that improves a matching of door-to-door, stop-to-stop and hyper rides."""
