"""`georig verify`: compares our results with published figures."""

from georig.cli import options as o


def verify(units: o.UnitsOption = "si", as_json: o.JsonOption = False) -> None:
    """Recompute published figures, and print ours beside them with each tolerance."""
    from georig.cli.output import present, progress_bar
    from rig.predicting import verify as published

    with progress_bar("Recomputing") as progress:
        findings = published.verify(progress)
    present(
        findings, "Published and reference figures beside georig's", units=units, as_json=as_json
    )
