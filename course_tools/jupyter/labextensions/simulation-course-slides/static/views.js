// What is on show. A view is a slide with none, some or all of its fragments revealed.

const REVEALED = "course-revealed";

export function isPresenting() {
  return document.body.dataset.jpDeckMode === "presenting";
}

/** Every view of a notebook, in order. Each is the list of the cells that it shows. */
function viewsOf(notebook) {
  const views = [];
  for (const cell of notebook.widgets) {
    const type = cell.model.getMetadata("slideshow")?.slide_type;
    if (type === "notes" || type === "skip") continue;
    if (type === "slide" || type === "subslide" || views.length === 0) views.push([cell]);
    else if (type === "fragment") views.push([...views.at(-1), cell]);
    else views.at(-1).push(cell);
  }
  return views;
}

/**
 * jupyterlab-slideshow focuses the selected cell whenever the notebook changes between saved and unsaved.
 * That would take the focus from an editor in the middle of a word, or from a slider, so the cell declines.
 */
function keepFocusInside(cell, notebook) {
  cell.node.focus = (options) => {
    const focused = document.activeElement;
    const inUse = notebook.mode === "edit" || focused.closest(".jp-OutputArea");
    if (isPresenting() && inUse && cell.node.contains(focused)) return;
    HTMLElement.prototype.focus.call(cell.node, options);
  };
}

/** The views of one notebook panel, for as long as it is in slide mode. */
export class Deck {
  constructor(panel) {
    this.notebook = panel.content;
    this.cells = [];
    // Session storage belongs to one browser tab, and outlasts a reload.
    this.bookmark = `simulation-course-slides:${panel.context.path}`;
    const marked = sessionStorage.getItem(this.bookmark);
    if (marked !== null) this.notebook.activeCellIndex = Number(marked);
    this.notebook.activeCellChanged.connect(this.followSelection, this);
    this.followSelection();
  }

  close() {
    this.notebook.activeCellChanged.disconnect(this.followSelection, this);
    for (const cell of this.cells) cell.removeClass(REVEALED);
    sessionStorage.removeItem(this.bookmark);
  }

  /** Show the view of the selected cell. Selecting a cell that is on show hides nothing. */
  followSelection() {
    const { widgets, activeCell, activeCellIndex } = this.notebook;
    if (this.cells.includes(activeCell)) return;
    const views = viewsOf(this.notebook);
    const before = views.findLast((view) => widgets.indexOf(view.at(-1)) < activeCellIndex);
    const view = views.find((view) => view.includes(activeCell)) ?? before ?? views[0];
    if (!view) return;
    this.reveal(view);
    if (!view.includes(activeCell)) this.select(view.at(-1));
  }

  /** Go forwards by `count` views, or back if it is negative, but not past either end. */
  step(count) {
    const views = viewsOf(this.notebook);
    if (views.length === 0) return;
    const current = views.findIndex((view) => view.includes(this.cells.at(-1)));
    const view = views[Math.max(0, Math.min(current + count, views.length - 1))];
    this.takeFocus();
    this.reveal(view);
    this.select(view.at(-1));
  }

  reveal(view) {
    for (const cell of this.cells) cell.removeClass(REVEALED);
    this.cells = view;
    for (const cell of view) {
      cell.addClass(REVEALED);
      keepFocusInside(cell, this.notebook);
    }
    sessionStorage.setItem(this.bookmark, this.notebook.widgets.indexOf(view.at(-1)));
  }

  select(cell) {
    this.notebook.activeCellIndex = this.notebook.widgets.indexOf(cell);
  }

  /** Leave any editor or control. */
  takeFocus() {
    document.activeElement.blur();
    this.notebook.mode = "command";
    this.notebook.activeCell?.node.focus();
  }

  /** Put the cursor in the last code that is on show. */
  editCode() {
    const cell = this.cells.findLast((cell) => cell.model.type === "code" && !cell.inputHidden);
    if (!cell) return;
    this.select(cell);
    this.notebook.mode = "edit";
  }

  /** Move the focus to the next control on show, or to the previous one if `count` is -1. */
  focusControl(count) {
    const controls = this.cells
      .flatMap((cell) => [...cell.node.querySelectorAll(".noUi-handle, select, input, button, summary, a[href]")])
      .filter((control) => control.closest(".jp-OutputArea") && control.offsetWidth && !control.disabled);
    const current = controls.indexOf(document.activeElement);
    const next = current < 0 ? Math.min(count, 0) : (current + count) % controls.length;
    controls.at(next)?.focus();
  }
}
