// The keys and the mouse in slide mode. These listeners see each event before JupyterLab and the widgets do.

import { Deck, isPresenting } from "./views.js";

const CLICKER_STEPS = { PageDown: 1, PageUp: -1 };
const KEYBOARD_STEPS = { ArrowRight: 1, ArrowDown: 1, " ": 1, ArrowLeft: -1, ArrowUp: -1, Home: -Infinity };
const CONTROL_KEYS = ["ArrowRight", "ArrowDown", "ArrowLeft", "ArrowUp", "Home", "End", " ", "Enter"];
const FUNCTION_KEY = /^F\d+$/;
const POP_UPS = ".jp-Dialog, .jp-ModalCommandPalette, .lm-Menu";
const CLICKABLE = ".jp-Cell, .jp-Completer, .jp-Tooltip, .jp-DocumentSearch-overlay";
const TEXT_FIELDS = "textarea, input:not([type=range], [type=checkbox], [type=radio], [type=button])";

function swallow(event) {
  event.preventDefault();
  event.stopImmediatePropagation();
}

function activate(app) {
  let deck = null;
  // A control that was reached with Tab keeps the arrow keys. One that was used with the mouse does not.
  let tabbed = false;

  /** What a key does in slide mode, or null if it keeps its usual meaning. */
  function actionFor(event) {
    const { key, target, shiftKey } = event;
    if (key === "Enter" && (shiftKey || event.altKey)) {
      // The usual commands go on to the next cell, which may be an answer, or they insert a cell.
      return () => app.commands.execute("notebook:run-cell");
    }
    if (event.ctrlKey || event.metaKey || event.altKey || FUNCTION_KEY.test(key)) return null;
    if (key in CLICKER_STEPS) return () => deck.step(CLICKER_STEPS[key]);

    const inOutput = target.closest(".jp-OutputArea");
    const typing = target.isContentEditable || target.matches(TEXT_FIELDS);
    if (key === "Escape" && inOutput && (tabbed || typing)) return () => deck.takeFocus();
    if (key === "Tab" && (inOutput || !typing)) return () => deck.focusControl(shiftKey ? -1 : 1);
    if (typing) return null;
    if (tabbed && inOutput && CONTROL_KEYS.includes(key)) {
      // The control gets the key, but JupyterLab's shortcuts do not.
      target.addEventListener("keydown", () => event.stopPropagation(), { once: true });
      return null;
    }
    if (key === " " && shiftKey) return () => deck.step(-1);
    if (key in KEYBOARD_STEPS) return () => deck.step(KEYBOARD_STEPS[key]);
    if (key === "Enter") return () => deck.editCode();
    if (key === "Escape") return () => app.commands.execute("deck:stop");
    if (key === "i") return null; // Twice interrupts the kernel.
    return () => {}; // JupyterLab's other single keys insert, cut, merge or convert cells.
  }

  function onKey(event) {
    const action = actionFor(event);
    if (!action) return;
    swallow(event);
    if (event.key === "Tab") tabbed = true;
    action();
  }

  function onMouseDown(event) {
    tabbed = false;
    if (event.button !== 0 || event.target.closest(CLICKABLE)) return;
    swallow(event);
    deck.takeFocus();
  }

  /** The arrows in the corner of the screen step as the keys do. */
  function onClick(event) {
    const arrow = event.target.closest(".jp-deck-mod-direction-forward, .jp-deck-mod-direction-back");
    if (!arrow) return;
    swallow(event);
    deck.step(arrow.matches(".jp-deck-mod-direction-back") ? -1 : 1);
  }

  function onDoubleClick(event) {
    if (event.target.closest(".jp-MarkdownOutput")) swallow(event); // It would show the text's source.
  }

  const listeners = { keydown: onKey, mousedown: onMouseDown, click: onClick, dblclick: onDoubleClick };
  for (const [type, listener] of Object.entries(listeners)) {
    const inSlideMode = (event) => {
      if (deck && !event.target.closest(POP_UPS)) listener(event);
    };
    window.addEventListener(type, inSlideMode, { capture: true });
  }

  /** Keep one deck for the notebook in front, while slide mode is on. */
  async function followSlideMode() {
    await app.shell.currentWidget?.context?.ready;
    const panel = app.shell.currentWidget;
    const wanted = isPresenting() && panel?.hasClass("jp-NotebookPanel") && panel.context.isReady;
    if (wanted && deck?.notebook === panel.content) return;
    deck?.close();
    deck = wanted ? new Deck(panel) : null;
  }

  new MutationObserver(followSlideMode).observe(document.body, { attributeFilter: ["data-jp-deck-mode"] });
  app.shell.currentChanged.connect(followSlideMode);
}

export const plugin = { id: "simulation-course-slides:plugin", autoStart: true, activate };
