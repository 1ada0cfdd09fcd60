// Present a notebook as slides. Its cells stay where they are, so their widgets stay live.
// This file imports nothing, so it needs no build and is tied to no release of JupyterLab.
(() => {
  const [WIDTH, HEIGHT, LARGEST_TYPE, SMALLEST_TYPE] = [1280, 720, 28, 20];
  const HELP = "→ next · R run all cells · C code · N notes · F full screen · Esc leave";
  const STYLE = new URL("slides.css", document.currentScript.src).href;
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const typeOf = (cell) => cell.model.getMetadata("slideshow")?.slide_type;

  /** Each step is a slide, and how many of its cells have been revealed. */
  function stepsOf(cells) {
    const newSlide = () => ({ cells: [], shown: [], notes: [] });
    const slides = [newSlide()];
    for (const cell of cells) {
      const type = typeOf(cell);
      if (["slide", "subslide"].includes(type) && slides.at(-1).shown.length) {
        slides.push(newSlide());
      }
      slides.at(-1).cells.push(cell);
      if (type !== "skip") slides.at(-1)[type === "notes" ? "notes" : "shown"].push(cell);
    }
    return slides.flatMap((slide, index) => {
      const pauses = slide.shown.flatMap((cell, i) => (i && typeOf(cell) === "fragment" ? i : []));
      const place = `${index + 1} / ${slides.length}`;
      return [...pauses, slide.shown.length].map((revealed) => ({ ...slide, revealed, place }));
    });
  }

  class Show {
    constructor(notebook, commands, shell) {
      Object.assign(this, { notebook, commands, stage: notebook.node });
      this.steps = stepsOf(notebook.widgets);
      this.config = notebook.notebookConfig;
      notebook.notebookConfig = { ...this.config, windowingMode: "none" };
      this.footer = this.stage.appendChild(element("footer", { className: "epi-footer" }));
      this.stage.classList.add("epi-slides");
      this.stage.popover = "manual"; // lifts it above the rest of JupyterLab
      this.stage.showPopover();

      this.ending = new AbortController();
      const options = { capture: true, signal: this.ending.signal };
      addEventListener("keydown", (event) => this.onKey(event), options);
      addEventListener("click", (event) => this.onClick(event), options);
      addEventListener("dblclick", (event) => event.stopPropagation(), options); // would edit text
      addEventListener("resize", () => this.fit(), options);
      addEventListener("toggle", () => this.fit(), options);
      // A link to another notebook ends the show, which would otherwise keep the keys.
      const switched = () => shell.currentWidget?.content !== notebook && this.end();
      shell.currentChanged.connect(switched);
      this.ending.signal.onabort = () => shell.currentChanged.disconnect(switched);
      this.watcher = new ResizeObserver(() => requestAnimationFrame(() => this.fit()));
      this.watcher.observe(notebook.viewportNode);
      this.go(this.steps.findIndex((step) => step.cells.includes(notebook.activeCell)));
    }

    go(index) {
      this.index = Math.max(0, Math.min(index, this.steps.length - 1));
      const { shown, revealed, place } = (this.step = this.steps[this.index]);
      let section = "";
      for (const cell of this.notebook.widgets) {
        const at = shown.indexOf(cell);
        cell.node.dataset.slide = at < 0 ? "off" : at < revealed ? "on" : "waiting";
        cell.node.dataset.tags = cell.model.getMetadata("tags")?.join(" ") ?? "";
        const heading = cell.node.querySelector(".jp-RenderedMarkdown :is(h1, h2)");
        if (heading) section = heading.innerHTML;
        if (at === 0) this.footer.innerHTML = `<span>${this.index ? section : HELP}</span>`;
      }
      this.footer.append(
        element("button", { textContent: "‹", ariaLabel: "Back", onclick: () => this.move(-1) }),
        element("output", { textContent: place }),
        element("button", { textContent: "›", ariaLabel: "Next", onclick: () => this.move(1) }),
      );
      this.stage.classList.remove("epi-all-code");
      this.footer.tabIndex = -1;
      this.footer.focus();
      this.fit();
      this.notebook.outerNode.scrollTo(0, 0);
      this.writeNotes();
    }

    move(steps) {
      this.go(this.index + steps);
    }

    /** Scale the stage to the window, and choose the largest type at which the slide fits. */
    fit() {
      const { style } = this.stage;
      const page = this.notebook.outerNode;
      style.setProperty("--scale", Math.min(innerWidth / WIDTH, innerHeight / HEIGHT));
      for (let size = LARGEST_TYPE; size >= SMALLEST_TYPE; size -= 2) {
        style.setProperty("--type", size);
        if (page.scrollHeight <= page.clientHeight && page.scrollWidth <= page.clientWidth) break;
      }
    }

    onClick({ target }) {
      target.closest(".noUi-target")?.querySelector(".noUi-handle").focus();
    }

    onKey(event) {
      const { key, target } = event;
      const editing = target.closest(".cm-editor");
      const typing = editing || target.matches("textarea, select, input:not([type=checkbox])");
      const ownKey =
        (typing && !/^(Page|Escape)/.test(key)) ||
        (target.matches("[role=slider]") && /^(Arrow|Home|End)/.test(key)) ||
        (target.matches("button, summary, input") && key === " ");
      let action = ownKey || event.ctrlKey || event.metaKey ? null : this.actionFor(event, typing);
      if (editing && key === "Enter" && event.shiftKey) {
        action = () => this.commands.execute("notebook:run-cell");
      }
      if (action) {
        event.preventDefault();
        event.stopPropagation();
        action();
      } else if (!editing) {
        // JupyterLab's shortcuts would take a slider's arrows, or delete a cell that nobody sees.
        target.setAttribute("data-lm-suppress-shortcuts", "");
        setTimeout(() => target.removeAttribute("data-lm-suppress-shortcuts"));
      }
    }

    actionFor({ key, shiftKey }, typing) {
      if (["ArrowRight", "ArrowDown", "PageDown"].includes(key)) return () => this.move(1);
      if (["ArrowLeft", "ArrowUp", "PageUp"].includes(key)) return () => this.move(-1);
      return {
        " ": () => this.move(shiftKey ? -1 : 1),
        home: () => this.go(0),
        end: () => this.go(Infinity),
        escape: () => (typing ? this.footer.focus() : this.leave()),
        r: () => this.commands.execute("notebook:run-all-cells"),
        c: () => this.stage.classList.toggle("epi-all-code"),
        n: () => this.openNotes(),
        f: () => this.toggleFullScreen(),
      }[key.toLowerCase()];
    }

    async toggleFullScreen() {
      if (document.fullscreenElement) return document.exitFullscreen();
      await document.documentElement.requestFullscreen();
      this.stage.hidePopover(); // whatever was lifted last is on top
      this.stage.showPopover();
      this.footer.focus();
    }

    openNotes() {
      this.notes = open("", "epilib-notes", "popup,width=700,height=700");
      if (!this.notes) return; // pop-ups are blocked, and the browser says so
      this.notes.document.write("<!doctype html>"); // MathJax's layout needs standards mode
      this.notes.document.close();
      this.notes.onkeydown = (event) => /^(Page|Arrow[LR]| )/.test(event.key) && this.onKey(event);
      this.writeNotes();
    }

    writeNotes() {
      if (!this.notes || this.notes.closed) return;
      const { head, body } = this.notes.document;
      const rules = [...document.querySelectorAll("style[id^=MJX]")].flatMap((style) =>
        [...style.sheet.cssRules].map((rule) => rule.cssText),
      );
      head.replaceChildren(
        element("base", { href: document.baseURI }),
        element("title", { textContent: "Speaker notes" }),
        element("style", { textContent: `${rules.join("")} body { font: 20px/1.5 sans-serif }` }),
      );
      const parts = this.step.notes.flatMap(({ node }) => [
        ...node.querySelectorAll(".jp-MarkdownOutput, .jp-OutputArea-output"),
      ]);
      const title = element("h3", { textContent: `Slide ${this.step.place}` });
      body.replaceChildren(title, ...parts.map((part) => part.cloneNode(true)));
    }

    end() {
      this.ending.abort();
      this.watcher.disconnect();
      this.notes?.close();
      this.footer.remove();
      this.stage.popover = null;
      this.stage.classList.remove("epi-slides");
      if (document.fullscreenElement) document.exitFullscreen();
      this.notebook.notebookConfig = this.config;
      this.notebook.activeCellIndex = this.notebook.widgets.indexOf(this.step.shown[0]);
    }

    leave() {
      this.end();
      this.notebook.activate();
      // Cells out of sight regain their heights only gradually, which moves the place.
      const cell = this.notebook.activeCell;
      for (const delay of [0, 100, 300, 600]) setTimeout(() => cell.node.scrollIntoView(), delay);
    }
  }

  function activate({ commands, shell }) {
    document.head.append(element("link", { rel: "stylesheet", href: STYLE }));
    commands.addCommand("epilib:present", {
      label: "Present",
      caption: "Show this notebook as slides",
      execute() {
        const notebook = shell.currentWidget?.content;
        if (notebook?.notebookConfig && !notebook.hasClass("epi-slides")) {
          new Show(notebook, commands, shell);
        }
      },
    });
  }

  // What JupyterLab asks of a prebuilt extension: a container that hands over its plugins.
  const plugin = { id: "epilib-slides:plugin", autoStart: true, activate };
  (window._JUPYTERLAB ??= {})["epilib-slides"] = {
    init() {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
