"""Widgets over a `project.session.Session`, with no physics. Each has a `refresh`, which shows the session as it is."""
