const set = (element, attributes) => {
  for (const [name, value] of Object.entries(attributes)) {
    if (element.getAttribute(name) != String(value)) element.setAttribute(name, value)
  }
}

const repairs = {
  Tabs({headers_wrapper_el: list, header_els: headers, model}) {
    set(list, {role: "tablist"})
    headers.forEach((tab, k) => {
      set(tab, {role: "tab", "aria-selected": k == model.active})
      tab.onkeydown = ({key}) => {
        const step = {ArrowLeft: -1, ArrowRight: 1, Enter: 0, " ": 0}[key]
        headers[k + step]?.focus()
        headers[k + step]?.click()
      }
    })
  },
  Plot({el, model}) {
    const [x, y] = [...model.below, ...model.left].map((axis) => axis.axis_label)
    set(el, {role: "figure", "aria-label": `${y} against ${x}. ${model.title.text}`})
  },
  Card(card) {
    const {button_el: button, model} = card
    set(button, {"aria-expanded": !model.collapsed})
    // Filling a card replaces its button, which would cost a keyboard its place.
    if (card.keyed && card.keyed != button && document.activeElement == document.body) button.focus()
    if (card.keyed != button) card.keyed = null
    button.onkeydown = () => { card.keyed = button }
  },
  Spinner({btn_up_el, btn_down_el}) {
    set(btn_up_el, {"aria-label": "More"})
    set(btn_down_el, {"aria-label": "Less"})
  },
}

const repairAll = () => {
  for (const part of Bokeh.index.all_views()) {
    if (part.model.document != model.document || !part.el?.isConnected) continue
    repairs[part.model.type.split(".").at(-1)]?.(part)
  }
}
let waiting = null
const repairSoon = () => {
  waiting ??= setTimeout(() => {
    waiting = null
    repairAll()
  }, 200)
}
model.document.on_change(repairSoon, true)
view.root.ready.then(repairSoon)
