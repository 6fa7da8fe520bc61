"""The web application, put together from modules that each give `routes`."""

from importlib import import_module
from importlib.util import find_spec

from starlette.applications import Starlette
from starlette.types import ASGIApp

from broker.service import Service
from broker.web.errors import HANDLERS
from broker.web.guard import Guard
from broker.web.signing import Signer

MODULES = ("assets", "login", "pages", "sru", "api", "status", "health", "metrics", "orders")


def create_app(service: Service, bound_to: str) -> ASGIApp:
    """`bound_to` is the listener's IP address."""
    names = [name for module in MODULES if find_spec(name := f"{__package__}.{module}")]
    routes = [route for name in names for route in import_module(name).routes]
    app = Starlette(routes=routes, exception_handlers=HANDLERS)
    app.router.redirect_slashes = False  # it would build the address from the Host header
    app.state.service = service
    app.state.bound_to = bound_to
    app.state.signer = Signer(service)
    return Guard(app, service)
