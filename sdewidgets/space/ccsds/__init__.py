"""CCSDS orbit and conjunction messages: OPM and OEM (502.0-B), and CDM (508.0-B).

Start with `reading.py`. `entries.py` turns KVN and XML alike into keywords and values, and
`section.py` checks and converts them. `orbit_data.py` and `conjunction_data.py` make the bodies.
"""
