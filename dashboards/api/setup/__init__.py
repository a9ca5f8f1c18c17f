"""Routes for setting a rig up. They are for the page alone, and for operators only."""

from fastapi import APIRouter, Depends

from dashboards.api.context import operator
from dashboards.api.setup import devices, editing

router = APIRouter(prefix="/setup", dependencies=[Depends(operator)], include_in_schema=False)
router.include_router(editing.router)
router.include_router(devices.router)
