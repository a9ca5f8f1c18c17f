"""Routes that predict a case without a rig.

The server stores no case: the page sends it each time.
"""

from dashboards.api.predict.routes import router

__all__ = ["router"]
