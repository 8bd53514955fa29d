"""A trained system: loading it, exporting it, and the speech that it takes."""
