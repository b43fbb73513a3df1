"""The pages on which rulebooks are read, drafted, compared and published."""
