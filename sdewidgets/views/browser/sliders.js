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
  const show = addBox(slider)
  const speak = () => {
    const [, name, unit, stops] = slider.model.tags
    const stop = stops[Math.round(slider._noUiSlider.get(true))] ?? stops.at(-1)
    const text = `${written(stop)} ${unit}`.trim()
    const aria = {label: name, valuemin: stops[0], valuemax: stops.at(-1), valuenow: stop, valuetext: text}
    for (const [key, said] of Object.entries(aria)) handle.setAttribute(`aria-${key}`, said)
    handle.querySelector(".noUi-tooltip").textContent = text
  }
  // This runs after the slider's own listeners, which write the position.
  slider._noUiSlider.on("update", () => queueMicrotask(speak))
  slider.on_change(slider.model.properties.tags, speak)
  slider.on_change(slider.model.properties.title, show)
}

// Bokeh's title, "name = value unit", is shown as a line in which the value is a text box.
function addBox({model, title_el: title}) {
  const [line, name, box, unit] = ["div", "span", "input", "span"].map((tag) => document.createElement(tag))
  line.className = "typed"
  line.append(name, box, unit)
  title.after(line)
  Object.assign(box, {type: "text", spellcheck: false, autocomplete: "off", title: "Type a value"})
  for (const words of [name, unit]) words.setAttribute("aria-hidden", true)
  let isEdited = false
  const show = () => {
    const [, before, value, after] = model.title.match(/^(.*? = )(\S+)(.*)$/s) ?? [, model.title, "", ""]
    // The words are drawn by the style sheet, as the title has them already.
    name.dataset.words = before
    unit.dataset.words = after
    box.setAttribute("aria-label", `Value of ${model.tags[1]}`)
    if (!isEdited) box.value = value
    box.style.width = `${Math.max(box.value.length, 2) + 1.5}ch`
  }
  const finish = (isSent) => {
    if (isSent && isEdited) model.name = `${Date.now()} ${box.value}`
    isEdited = false
    show()
  }
  box.oninput = () => {
    isEdited = true
    show()
  }
  box.onfocus = () => box.select()
  box.onblur = () => finish(true)
  box.onkeydown = ({key}) => (key == "Enter" || key == "Escape" ? finish(key == "Enter") : undefined)
  show()
  return show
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
