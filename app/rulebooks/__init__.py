"""Reading rulebooks, shipped and stored. A supervisor changes them in `app.supervision`."""
