"""An independent check of a result folder, which shares no code with the search, the routing or the tables.

Start at `verdict.py`. Each module works figures out again from the roads and the parameters, and reports what differs.
"""
