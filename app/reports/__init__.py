"""A run as a document: described once from building blocks, and rendered as HTML, PDF or Excel."""
