"""Routes that a page calls first: its session, and its translations."""

from typing import Annotated

from fastapi import APIRouter, Depends

from daq.messages import catalogue
from dashboards.access import Role
from dashboards.api import models
from dashboards.api.context import ContextParam, DisplayParam, viewer
from rig.core.settings import DisplaySettings

router = APIRouter()


@router.get("/session")
async def session(
    context: ContextParam, role: Annotated[Role, Depends(viewer)]
) -> models.SessionResponse:
    """The caller's role, and the rig's usual language and units."""
    turn = context.station.turn if context.station else 0  # read first, since it is written last
    service = context.service
    usual = service.rig.settings.display if service else DisplaySettings()
    if context.station and not service:
        usual = context.station.display
    return models.SessionResponse(
        role=role,
        live=service is not None,
        language=usual.language,
        units=usual.units,
        setting_up=bool(context.station and not service),
        turn=turn,
    )


@router.get("/words", include_in_schema=False)
def words(shown: DisplayParam) -> dict[str, str]:
    """The page's translations. The sign-in form needs them, so they need no token."""
    return catalogue(shown.language)
