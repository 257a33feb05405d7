// The address holds the view, so a reload is the way back. Bokeh's own reconnection would open the
// page's first address once the server has dropped the session, and fails after five minutes.
const BEAT = 1000, SILENT = 3000, DEAD = 15000

const banner = Object.assign(document.createElement("div"), {id: "connection", hidden: true})
banner.setAttribute("role", "alert")
document.body.append(banner)

let asked = null, isLost = false, isProbing = false

function show(words) {
  if (banner.textContent != words) banner.textContent = words
  banner.hidden = !words
  document.body.classList.toggle("unanswered", Boolean(words))
  document.getElementById("content")?.toggleAttribute("inert", isLost)
}

function lose() {
  isLost = true
  state.flush()
  show("The connection is lost, so this page is out of date. It will come back to this view by itself.")
  comeBack()
}

async function comeBack() {
  if (isProbing) return
  isProbing = true
  const script = document.querySelector("script[src*='bokeh.min.js'], script[src*='bokeh.js']")
  const probe = script?.src.startsWith(location.origin) ? script.src : location.href
  const options = {method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(DEAD)}
  const isUp = await fetch(probe, options).then(({status}) => status < 500, () => false)
  // This leaves time to read the banner, and for a server that was only busy to answer.
  setTimeout(() => {
    isProbing = false
    if (!isUp || !(isLost || asked != null && performance.now() - asked > DEAD)) return
    clearInterval(heartbeat)
    state.flush()
    location.reload()
  }, 2 * BEAT)
}

state.answered = () => {
  asked = null
  if (!isLost) show("")
}

// Firefox closes the socket as soon as the visitor sets off for another page. That is no fault,
// unless this page is still here much later.
let setOff = -Infinity
addEventListener("beforeunload", () => {
  setOff = performance.now()
  asked = null
})

// A network that falls silent closes no socket.
let lastBeat = performance.now()
const heartbeat = setInterval(() => {
  const now = performance.now(), wasAwake = now - lastBeat < 2 * BEAT
  lastBeat = now
  if (now - setOff < DEAD) return
  if (isLost) return comeBack()
  if (asked == null) {
    asked = now
    data.ping = data.ping + 1
  } else if (now - asked > DEAD) {
    comeBack()
  } else if (now - asked > SILENT && wasAwake) {
    show("The server is not answering, so this page may be out of date.")
  }
}, BEAT)

model.document.on_event("connection_lost", lose)
// A server on this very machine needs no network, so its answer decides.
addEventListener("offline", () => {
  show("The network is down, so this page may be out of date.")
  fetch(location.origin + "/favicon.ico", {method: "HEAD", cache: "no-store"}).catch(lose)
})
