// Our sliders move over a list of stops. Their tags are "stops", a name, a unit and the values.
const Slider = Bokeh.Models.Slider.prototype.default_view

function written(value) {
  const short = Number(value.toPrecision(6))
  const text = short && Math.abs(short) < 1e-4 ? short.toExponential() : String(short)
  return text.replaceAll("-", "−")
}

function describe(slider) {
  const [kind] = slider.model.tags
  if (kind != "stops" || slider.isDescribed) return
  slider.isDescribed = true
  const handle = slider.slider_el.querySelector(".noUi-handle")
  const speak = () => {
    const [, name, unit, stops] = slider.model.tags
    const stop = stops[Math.round(slider._noUiSlider.get(true))] ?? stops.at(-1)
    // The title has the scenario's own value, which may lie between two stops.
    const titled = parseFloat(slider.model.title.split(" = ").at(-1).replaceAll("−", "-"))
    const isNearest = stops.every((other) => Math.abs(other - titled) >= Math.abs(stop - titled))
    const value = isNearest ? titled : stop
    const text = `${written(value)} ${unit}`.trim()
    const aria = {label: name, valuemin: stops[0], valuemax: stops.at(-1), valuenow: value, valuetext: text}
    for (const [key, said] of Object.entries(aria)) handle.setAttribute(`aria-${key}`, said)
    handle.querySelector(".noUi-tooltip").textContent = text
  }
  // This runs after the slider's own listeners, which write the position.
  slider._noUiSlider.on("update", () => queueMicrotask(speak))
  slider.on_change([slider.model.properties.title, slider.model.properties.tags], speak)
}

if (!Slider.describesStops) {
  Slider.describesStops = true
  const render = Slider.prototype.render
  Slider.prototype.render = function () {
    render.call(this)
    describe(this)
  }
}
for (const part of new Set([...view.root.views.all_views(), ...Bokeh.index.all_views()])) {
  if (part instanceof Slider && part.slider_el) describe(part)
}
