"""Runs `panel serve` on scripts and on lessons' files together."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from panel.command import transform_cmds
from panel.command.serve import Serve
from panel.io.application import Application
from panel.io.handlers import FunctionHandler

from sdewidgets.errors import InputError
from sdewidgets.views import front_page
from sdewidgets.views.lesson_app import about, lesson_app


def serve(paths: Sequence[Path], options: Sequence[str]) -> None:
    """Serve each file at its name until Ctrl-C. The options are those of `panel serve`.

    Two files of one name, or a mistake in a lesson, raise `InputError` before the server starts.
    """
    routes = _routes(paths)
    lessons = {route: path for route, path in routes.items() if is_lesson(path)}
    parser = argparse.ArgumentParser(prog="sdewidgets serve")
    command = _ServeWithLessons(parser, lessons)
    scripts = [str(path) for path in paths if not is_lesson(path)]
    arguments = parser.parse_args([*scripts, *transform_cmds(options)])
    for route, path in routes.items():
        if route in lessons:
            title, story = about(path)
            front_page.announce(route, front_page.Listing(title, title, story))
        else:
            front_page.announce(route, front_page.listing_of(route))
    front_page.install()
    try:
        command.invoke(arguments)
    except (ValueError, RuntimeError) as error:  # These are Panel's refusals of its options.
        raise SystemExit(f"sdewidgets: {error}") from None


def is_lesson(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def _routes(paths: Sequence[Path]) -> dict[str, Path]:
    routes: dict[str, Path] = {}
    for path in paths:
        # Bokeh reads a route as a regular expression, and matches it against the encoded address.
        if (route := f"/{quote(os.fsencode(path.stem))}") in routes:
            raise InputError(
                f"{routes[route]} and {path} would both be served at {route}. "
                "Rename one, or leave it out."
            )
        routes[route] = path
    return routes


def _application(path: Path) -> Application:
    return Application(FunctionHandler(lambda document: lesson_app(path).server_doc(document)))


class _ServeWithLessons(Serve):  # type: ignore[misc]
    def __init__(self, parser: argparse.ArgumentParser, lessons: dict[str, Path]) -> None:
        super().__init__(parser=parser)
        self._lessons = lessons

    def customize_applications(
        self, args: argparse.Namespace, applications: dict[str, Application]
    ) -> dict[str, Application]:
        # Without a script, Bokeh has put an empty app at the root.
        served = dict(applications) if args.files else {}
        served |= {route: _application(path) for route, path in self._lessons.items()}
        for route, path in self._lessons.items():
            if args.index in (path.stem, path.name, str(path)):
                served["/"], args.index = served[route], None  # Panel would look for a script.
        # A dot matches any character, so /week5.1 would answer for /week5-1 if it came first.
        in_order = {route: served[route] for route in sorted(served, key=lambda r: r.count("."))}
        return dict(super().customize_applications(args, in_order))
