"""From bytes to cells: encodings, separators, headers, numbers, dates and coordinates."""
