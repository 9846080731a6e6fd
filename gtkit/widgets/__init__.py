"""The course's interactive figures. Each function returns a widget with its own state."""

__all__: list[str] = []
