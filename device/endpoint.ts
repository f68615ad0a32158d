// What the two directions of a device both need to know.

/** An open, non-blocking descriptor of a terminal. */
export interface Endpoint {
  readonly fd: number;
  readonly path: string;
  /** A "port" throws when it has hung up, where the others read the end of input. */
  readonly kind: "terminal" | "master" | "port";
  /** Whether it is this process's controlling terminal, which job control guards. */
  readonly isControlling: boolean;
}
