// Defines the element that `typesetting.py` writes. It shows its own text until Bokeh's MathJax has
// typeset its attribute "tex", and also if that fails.
const STYLE = `
  :host { position: relative; }
  :host([kind=inline]) mjx-container { display: inline-block; max-width: 100%; }
  :host(:not([kind=inline])) { display: block; overflow: auto; scrollbar-width: thin; }
  :host([kind=display]) { max-height: 12em; margin: 0.2em 0; text-align: center; }
  :host([kind=equation]) { --room: var(--equation-height, 70px); max-height: var(--room); }
  :host(:not([kind=inline])) mjx-container { display: block; padding: 1px 2px; line-height: 0; }
  /* Negative spaces could otherwise draw over the page. The margin is for a letter's overhang. */
  mjx-container { overflow: clip; overflow-clip-margin: 3px; }
  :host(:not([kind=inline])) mjx-container { overflow: visible; }
  svg { overflow: visible; }
  :host([kind=inline]) svg { max-width: 100%; max-height: 6em; }
  :host(:not([kind=inline])) svg {
    /* At two thirds of their size, letters have 10 px and can still be read. */
    min-width: calc(var(--width) * 2 / 3); max-width: 100%; height: auto; vertical-align: top !important;
  }
  :host([kind=equation]) svg { width: min(var(--width), (var(--room) - 3px) * var(--aspect)); }
  /* MathJax draws a table's rules and a box with these, and expects its own style sheet. */
  [data-line], [data-frame] { stroke-width: 70px; fill: none; }
  svg svg { overflow: hidden; }
  .spoken {
    position: absolute; top: 0; left: 0; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%);
  }`
const COMPILED = 20 // MathJax's name for the stage at which a formula is a tree of MathML

async function loadMathJax() {
  await window.sdewidgetsScripts // A notebook's output brings it.
  const load = () => Bokeh.require("models/text/mathjax/index")
  try {
    return load()
  } catch {
    // The page was served before it had any mathematics, so fetch it from where Bokeh came.
    const bokeh = /bokeh(-[\d.]+)?(\.min)?\.js(\?.*)?$/
    const {src} = [...document.scripts].find(({src}) => bokeh.test(src))
    await new Promise((onload, onerror) => document.head.append(Object.assign(
      document.createElement("script"), {src: src.replace(bokeh, "bokeh-mathjax$1$2.js"), onload, onerror},
    )))
    return load()
  }
}

// A screen reader gets MathML in place of the picture.
function asMathML(node) {
  if (node.kind == "text") return node.getText()
  const name = /^(TeXAtom|inferredMrow)$/.test(node.kind) ? "mrow" : node.kind
  const element = document.createElementNS("http://www.w3.org/1998/Math/MathML", name)
  const variant = node.attributes?.getExplicit("mathvariant")
  if (variant) element.setAttribute("mathvariant", variant)
  element.append(...node.childNodes.filter(Boolean).map(asMathML))
  return element
}

// MathJax measures letters that its fonts lack, such as the ô of Itô. Bokeh gives it a document that
// is never laid out, where they would have no width.
function withTextMeasured(draw) {
  SVGTextElement.prototype.getBBox = function () {
    const pen = document.createElement("canvas").getContext("2d")
    pen.font = ["style", "weight", "size", "family"].map((name) => this.getAttribute(`font-${name}`)).join(" ")
    return pen.measureText(this.textContent)
  }
  try {
    return draw()
  } finally {
    delete SVGTextElement.prototype.getBBox
  }
}

function typeset({tex2svg}, tex, display) {
  const picture = withTextMeasured(() => tex2svg(tex, {display}))
  if (picture.querySelector("[data-mml-node=merror]")) return null
  const svg = picture.querySelector("svg")
  const [width, height] = ["width", "height"].map((side) => svg.getAttribute(side))
  svg.style.setProperty("--width", width)
  svg.style.setProperty("--aspect", parseFloat(width) / parseFloat(height) || 1)
  svg.style.verticalAlign = `clamp(-3em, ${svg.style.verticalAlign || "0px"}, 3em)`
  picture.setAttribute("aria-hidden", true)
  const spoken = Object.assign(document.createElement("span"), {className: "spoken"})
  spoken.append(asMathML(tex2svg(tex, {display, end: COMPILED})))
  return [picture, spoken]
}

let mathJax = null
class Mathematics extends HTMLElement {
  static observedAttributes = ["kind", "tex"]

  constructor() {
    super()
    this.attachShadow({mode: "open"}).innerHTML = `<style>${STYLE}</style><slot></slot>`
  }

  connectedCallback() {
    this.draw()
  }

  attributeChangedCallback() {
    if (this.isConnected) this.draw()
  }

  async draw() {
    const [kind, tex] = ["kind", "tex"].map((name) => this.getAttribute(name))
    if (kind == "equation") {
      // What scrolls must take the focus, or a keyboard could not scroll it.
      Object.assign(this, {role: "group", ariaLabel: "The equation", tabIndex: 0})
    }
    const wanted = `${kind} ${tex}`
    if (this.drawn == wanted) return
    this.drawn = wanted
    let parts = null
    try {
      const library = await (mathJax ??= loadMathJax())
      if (this.drawn != wanted) return
      if (tex) parts = typeset(library, tex, kind != "inline")
    } catch (error) {
      console.warn("A formula is shown as TeX, since it could not be typeset.", error)
    }
    this.shadowRoot.replaceChildren(this.shadowRoot.firstChild, ...(parts ?? [document.createElement("slot")]))
  }
}
if (!customElements.get("sde-math")) customElements.define("sde-math", Mathematics)
