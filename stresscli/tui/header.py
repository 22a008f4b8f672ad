"""The top of a screen: whose signals these are, for how long, and whether they still arrive."""

from rich.segment import Segment

from stresscli.live.view import View
from stresscli.times import clock, time_of_day
from stresscli.tui.lines import Line, badge, fitted, paragraph, shortened, spread, text
from stresscli.tui.palette import AMBER, MUTED, RED, TEAL
from stresscli.tui.panel import Panel


class Header(Panel):
    """One line, and under it a banner for a link in trouble, an alert or a baseline in doubt."""

    dismissed_alerts = 0

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        right = [badge(" SIMULATED ", AMBER), text("  ")] if view.simulated else []
        right += [
            text("● REC", RED, bold=True) if view.saving else text("not saved", MUTED),
            text(f"  {clock(view.now_s)} ", bold=True),
        ]
        if view.started_at:
            right.insert(
                0, text(time_of_day(view.started_at, view.now_s, " %a %H:%M  "), bold=True)
            )
        if view.duration_s is not None:
            right.append(text(f"· {clock(max(view.duration_s - view.now_s, 0))} left ", MUTED))
        room = width - Segment.get_line_length(right) - len(" stress ") - 2
        who = shortened(f"{view.subject}/{view.name}" if view.saving else view.subject, room)
        left = [badge(" stress ", TEAL), text(f" {who}", bold=True)]
        left.append(text(shortened(f"  {view.source}", room - left[1].cell_length), MUTED))
        return [spread(left, right, width), *_banner(view, width, self.dismissed_alerts)]


def _banner(view: View, width: int, dismissed_alerts: int) -> list[Line]:
    if view.link.complaint:
        words, colour = view.link.complaint, RED if view.link.trouble else AMBER
    elif view.reading and view.reading.alerting and len(view.reading.alerts_s) > dismissed_alerts:
        raised = time_of_day(view.started_at, view.reading.alerts_s[-1])
        words, colour = f"Alert at {raised}: stress has lasted.  p pacer  w wrong  Esc dismiss", RED
    elif view.reading and view.reading.baseline.advice:
        words, colour = f"{view.reading.baseline.advice} When calm, press c to calibrate.", AMBER
    else:
        return []
    rows = paragraph(f"▲ {words}", width - 1, indent=" ")
    return [[badge(fitted(row.text, width), colour)] for (row,) in rows[:3]]
