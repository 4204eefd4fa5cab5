// A browser restricts a page that was opened from disk. These changes keep the site working there.
if (location.protocol === "file:") {
  // Search fetches each page that it finds, to quote from it, and fetching a file is not allowed.
  DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;

  // A link's `download` attribute is ignored, so the browser would show the notebook as text.
  // Loading a script is allowed, and beside each notebook is a script that calls saveNotebook.
  document.addEventListener("click", (event) => {
    const link = event.target.closest(".announcement a[download]");
    if (link) {
      event.preventDefault();
      const script = document.createElement("script");
      script.src = `${link.href}.js`;
      document.head.append(script);
    }
  });
}

function saveNotebook(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  link.download = name;
  link.click();
}
