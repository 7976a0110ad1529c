// Zooming and panning one picture, by wheel, pinch, drag and double click.

const DEEPEST = 8;

export class Zoom {
  enabled = false;
  scale = 1;
  #x = 0;
  #y = 0;
  /** @type {Map<number, PointerEvent>} */
  #pointers = new Map();
  #frame;
  #view;
  #onScale;

  /**
   * @param {HTMLElement} frame
   * @param {HTMLElement} view Centred in the frame.
   * @param {() => void} onScale
   */
  constructor(frame, view, onScale) {
    this.#frame = frame;
    this.#view = view;
    this.#onScale = onScale;
    frame.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
    frame.addEventListener("dblclick", (event) => this.by(this.scale > 1 ? 0 : 3, event));
    frame.addEventListener("pointerdown", (event) => {
      if (!this.enabled || event.button !== 0) return;
      frame.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, event);
    });
    frame.addEventListener("pointermove", (event) => this.#onMove(event));
    frame.addEventListener("lostpointercapture", (event) => this.#pointers.delete(event.pointerId));
  }

  /**
   * @param {number} factor 0 shows the whole picture.
   * @param {{clientX: number, clientY: number}} [fixed] The point that stays put; by default the centre.
   */
  by(factor, fixed) {
    if (!this.enabled) return;
    const scale = Math.max(1, Math.min(DEEPEST, this.scale * factor));
    const box = this.#frame.getBoundingClientRect();
    const x = fixed ? fixed.clientX - box.left - box.width / 2 : 0;
    const y = fixed ? fixed.clientY - box.top - box.height / 2 : 0;
    const growth = scale / this.scale - 1;
    this.scale = scale;
    this.pan((this.#x - x) * growth, (this.#y - y) * growth);
    this.#onScale();
  }

  /**
   * @param {number} right
   * @param {number} down
   */
  pan(right, down) {
    const spareX = Math.max(0, this.#view.offsetWidth * this.scale - this.#frame.clientWidth) / 2;
    const spareY = Math.max(0, this.#view.offsetHeight * this.scale - this.#frame.clientHeight) / 2;
    this.#x = Math.max(-spareX, Math.min(spareX, this.#x + right));
    this.#y = Math.max(-spareY, Math.min(spareY, this.#y + down));
    this.#view.style.transform = `translate(${this.#x}px, ${this.#y}px) scale(${this.scale})`;
    this.#frame.classList.toggle("zoomed", this.scale > 1);
  }

  /** @param {WheelEvent} event */
  #onWheel(event) {
    if (!this.enabled) return;
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 30 * event.deltaY;
    this.by(2 ** (-pixels / 300), event);
  }

  /** @param {PointerEvent} event */
  #onMove(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    this.#pointers.set(event.pointerId, event);
    const other = [...this.#pointers.values()].find((pointer) => pointer !== event);
    if (!other) return this.pan(event.clientX - before.clientX, event.clientY - before.clientY);
    /** @param {PointerEvent} pointer */
    const reach = (pointer) =>
      1 + Math.hypot(pointer.clientX - other.clientX, pointer.clientY - other.clientY);
    this.by(reach(event) / reach(before), other);
  }
}
