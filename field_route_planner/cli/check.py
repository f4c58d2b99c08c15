"""`field-route check`: the safety audit, on a saved plan."""

import click


@click.command("check")
@click.argument("file", metavar="PLAN")
def command(file: str) -> None:
    """Audit the saved PLAN: continuity, poses, turning radius, containment, tank and stops.

    Exits with 0 for a plan that is safe to drive, 1 for one that is not, and 2 for one that cannot be read.
    """
    from ..audit import audit
    from ..formats.plan_file import load_plan
    from ..formats.read.text import one_line
    from ..formats.summary_text import summary_text, warn

    plan = load_plan(file)
    if faults := audit(plan):
        for fault in faults:
            click.echo(f"Fault: {one_line(fault, 1000)}")
        click.echo(f"{click.format_filename(file)} FAILED the audit: do not drive it; plan the field again")
        raise SystemExit(1)
    click.echo(summary_text(plan))
    click.echo(f"{click.format_filename(file)} passed the audit")
    warn([*plan.job.warnings, *plan.warnings])
