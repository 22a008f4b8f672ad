"""The table of tasks."""

from stresscli.protocols.tasks.arithmetic import Arithmetic
from stresscli.protocols.tasks.breathing import Breathing
from stresscli.protocols.tasks.defence import Defence
from stresscli.protocols.tasks.rings import Rings
from stresscli.protocols.tasks.task import Task

TASKS: dict[str, type[Task]] = {task.name: task for task in (Rings, Arithmetic, Defence, Breathing)}
