"""What runs in the visitor's browser. Start with `components.py`, which carries each script there.

charts.js      builds the plots that `plots/chart.py` describes
chart_parts.js makes their axes and layers, and wraps their text
chart_view.js  adds a plot's title, toolbar and draggable level
chart_slide.js saves a plot as an image for a slide
sliders.js     shows and speaks a slider's value, and lets it be typed
height.js      fits the plots into the height that a lesson's text leaves
save.js        saves the files that the server sends
terms.js       explains a term on hover, focus or touch
access.js      gives Bokeh's tabs and buttons their roles and names
mathematics.js typesets the formulas that `typesetting.py` marks
loader.js      unpacks Panel and MathJax in a notebook
output.js      tells a notebook's kernel when an output is cleared
actions.js     reports the buttons of a piece of markup
address.js     keeps the view in the address bar, and reports Back
connection.js  says when the server is gone, and comes back to the same view
draft.js       keeps equations that were typed and not applied, over a reload
template.js    adapts Panel's template to phones and screen readers, with `page.css`

`front.html` is a server's front page, and `header.css` styles the links between its apps.
"""
