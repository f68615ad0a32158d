// The `connect` and `disconnect` events. Ports are watched only while someone listens, and an
// `EventTarget` does not say who does, so this one keeps count.

export type PlugEventType = "connect" | "disconnect";

type Handler = ((event: Event) => void) | null;

interface Registration {
  readonly type: string;
  readonly listener: EventListenerOrEventListenerObject;
  readonly capture: boolean;
  readonly remove: () => void;
}

export class PlugEventTarget extends EventTarget {
  readonly #registrations = new Set<Registration>();
  readonly #handlers: Record<string, Handler> = { connect: null, disconnect: null };
  readonly #onCount: (count: number) => void;

  /** `onCount` is called with the number of listeners for the two events, whenever that changes. */
  constructor(onCount: (count: number) => void) {
    super();
    this.#onCount = onCount;
  }

  get onconnect(): Handler {
    return this.#handlers.connect;
  }

  set onconnect(handler: Handler) {
    this.#setHandler("connect", handler);
  }

  get ondisconnect(): Handler {
    return this.#handlers.disconnect;
  }

  set ondisconnect(handler: Handler) {
    this.#setHandler("disconnect", handler);
  }

  override addEventListener(
    type: string,
    listener: EventListenerOrEventListenerObject | null,
    options?: boolean | AddEventListenerOptions,
  ): void {
    if (!listener || (type !== "connect" && type !== "disconnect")) {
      return super.addEventListener(type, listener, options);
    }
    const { once, signal } = typeof options === "object" && options ? options : NO_OPTIONS;
    const capture = captureOf(options);
    if (signal?.aborted || this.#find(type, listener, capture)) return;

    const call = (event: Event): void => {
      if (once) remove();
      if (typeof listener === "function") listener.call(this, event);
      else listener.handleEvent(event);
    };
    const remove = (): void => {
      signal?.removeEventListener("abort", remove);
      super.removeEventListener(type, call, capture);
      this.#registrations.delete(registration);
      this.#onCount(this.#registrations.size);
    };
    const registration = { type, listener, capture, remove };
    signal?.addEventListener("abort", remove);
    super.addEventListener(type, call, capture);
    this.#registrations.add(registration);
    this.#onCount(this.#registrations.size);
  }

  override removeEventListener(
    type: string,
    listener: EventListenerOrEventListenerObject | null,
    options?: boolean | EventListenerOptions,
  ): void {
    const registration = this.#find(type, listener, captureOf(options));
    if (registration) registration.remove();
    else super.removeEventListener(type, listener, options);
  }

  #find(type: string, listener: unknown, capture: boolean): Registration | undefined {
    return [...this.#registrations]
      .find((one) => one.type === type && one.listener === listener && one.capture === capture);
  }

  #setHandler(type: PlugEventType, handler: Handler): void {
    this.#handlers[type] = typeof handler === "function" ? handler : null;
    if (this.#handlers[type]) this.addEventListener(type, this.#callHandler);
    else this.removeEventListener(type, this.#callHandler);
  }

  readonly #callHandler = (event: Event): void => this.#handlers[event.type]?.call(this, event);
}

const NO_OPTIONS: AddEventListenerOptions = {};

function captureOf(options: boolean | EventListenerOptions | undefined): boolean {
  return Boolean(typeof options === "object" ? options?.capture : options);
}

/**
 * Fires an event at a port, and lets it bubble to `parent`. Only DOM nodes have a parent that an
 * event finds by itself, so it is dispatched twice, and keeps the port as its target.
 */
export function fire(type: PlugEventType, port: EventTarget, parent: EventTarget): void {
  let isStopped = false;
  const event = new class extends Event {
    override stopPropagation(): void {
      isStopped = true;
      super.stopPropagation();
    }

    override stopImmediatePropagation(): void {
      isStopped = true;
      super.stopImmediatePropagation();
    }
  }(type, { bubbles: true });
  Object.defineProperty(event, "target", { value: port });
  port.dispatchEvent(event);
  if (!isStopped) parent.dispatchEvent(event);
}
