"""The tasks on screen. Their rules are in `stresscli.protocols.tasks`."""
