"""The upload panel: a file comes in (`files`), is read (`reading`, `answers`), and gets a model (`suggestions`)."""
