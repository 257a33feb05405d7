// Tells a notebook's kernel when this output is drawn, and when it is cleared. JupyterLab keeps a
// link to the kernel for as long as an output exists, also while that is scrolled out of the page.
const id = view.root.model.id
const kernel = window.PyViz?.kernels?.[id]
if (kernel && !kernel.isWatched) {
  kernel.isWatched = true
  const report = (is_shown) => {
    try {
      kernel.connectToComm("sdewidgets-output").open({id, is_shown})
    } catch {
      // The notebook was closed, or its kernel has gone.
    }
  }
  report(true)
  const timer = setInterval(() => {
    if (PyViz.kernels[id] || document.getElementById(id)) return
    clearInterval(timer)
    report(false)
  }, 500)
}
