for (const [name, content] of data.files.slice(1)) {
  const bytes = Uint8Array.from(atob(content), (character) => character.charCodeAt(0))
  const href = URL.createObjectURL(new Blob([bytes], {type: "application/octet-stream"}))
  Object.assign(document.createElement("a"), {href, download: name}).click()
  // The browser may read the file only after it has asked where to put it.
  setTimeout(() => URL.revokeObjectURL(href), 600_000)
}
