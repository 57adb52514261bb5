"""Project files: their text in `document`, their meaning in `keys` and `reading`, and the public class in `project`."""
