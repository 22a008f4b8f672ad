"""The rules of the tasks: plain, seeded code that draws nothing."""
