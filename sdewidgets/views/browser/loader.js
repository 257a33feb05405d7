// Gives a notebook's page the scripts that it lacks. `packed` is gzipped JSON, in base 64.
async function loadScripts(packed) {
  const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0))
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))
  const {panel, mathjax} = await new Response(stream).json()
  if (!window.Bokeh?.Panel || !window.PyViz?.comm_manager) {
    for (const textContent of panel) {
      document.head.append(Object.assign(document.createElement("script"), {textContent}))
    }
  }
  while (!window.Bokeh?.Panel) await new Promise((resume) => setTimeout(resume, 25))
  // Bokeh's MathJax would take JupyterLab's for a part of itself, and fail, so that name is hidden.
  new Function("MathJax", mathjax).call(window)
}
