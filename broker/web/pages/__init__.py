"""The pages that readers see."""

from starlette.routing import Route

from broker.web.pages import browse, entrance, export, record, search

routes = [
    Route("/", entrance.home),
    Route("/advanced", entrance.advanced),
    Route("/connect", entrance.connect),
    Route("/search", search.results),
    Route("/browse", browse.index),
    Route("/record/{id:path}", record.show),
    Route("/export", export.selection),
    Route("/unapi", export.unapi),
]
