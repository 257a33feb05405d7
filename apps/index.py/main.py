"""Sends a visitor on to the front page, which `app_hooks.py` puts at the server's root."""

import panel as pn

pn.state.curdoc.template = """
{% block head %}<meta http-equiv="refresh" content="0; url=./">{% endblock %}
{% block body %}{% endblock %}
"""
