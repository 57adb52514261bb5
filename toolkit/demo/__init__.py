"""The demo's invented town, its commute, its buses and trains, and a survey of its day."""
