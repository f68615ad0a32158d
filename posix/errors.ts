// The error classes.

/** Which call failed, how, and on what. */
export interface TermiosErrorOptions extends ErrorOptions {
  /** The name of the error number, such as `"EBADF"`. */
  code: string;
  /** The error number. Unlike `code`, it differs between systems. */
  errno: number;
  /** The C function that failed. */
  syscall: string;
  /** The descriptor, if the call had one. */
  fd?: number;
  /** The path, if it is known. */
  path?: string;
}

/** A call to the system failed. */
export class TermiosError extends Error {
  /** The name of the class. */
  override name: string = "TermiosError";
  /** The name of the error number, such as `"EBADF"`. */
  readonly code: string;
  /** The error number. Unlike `code`, it differs between systems. */
  readonly errno: number;
  /** The C function that failed. */
  readonly syscall: string;
  /** The descriptor, if the call had one. */
  declare readonly fd?: number;
  /** The path, if it is known. */
  declare readonly path?: string;

  /** Makes an error as the library would, for a test double or a wrapper. */
  constructor(message: string, options: TermiosErrorOptions) {
    super(message, options);
    this.code = options.code;
    this.errno = options.errno;
    this.syscall = options.syscall;
    if (options.fd !== undefined) this.fd = options.fd;
    if (options.path !== undefined) this.path = options.path;
  }
}

/** The descriptor or path is a file, a pipe or something else that is not a terminal. */
export class NotATerminalError extends TermiosError {
  /** The name of the class. */
  override name: string = "NotATerminalError";
}

/** The device went away: it was unplugged, or the terminal hung up. */
export class DisconnectedError extends TermiosError {
  /** The name of the class. */
  override name: string = "DisconnectedError";
}

/** Another program holds the port. */
export class PortBusyError extends TermiosError {
  /** The name of the class. */
  override name: string = "PortBusyError";
}

/** One setting that a device did not take. For a flag or a mask, the values are its bits. */
export interface RejectedSetting {
  /** As in C (`"PARENB"`, `"CSIZE"`, `"VMIN"`), or a field or an option (`"ospeed"`). */
  readonly name: string;
  /** What was asked for. */
  readonly wanted: number;
  /** What the device had instead. */
  readonly actual: number;
}

/** The device did not take every setting, so the whole change was undone. */
export class SettingsRejectedError extends TermiosError {
  /** The name of the class. */
  override name: string = "SettingsRejectedError";
  /** Each setting that the device did not take. */
  readonly rejected: readonly RejectedSetting[];

  /** Makes an error as the library would, for a test double or a wrapper. */
  constructor(
    message: string,
    options: TermiosErrorOptions & { rejected: readonly RejectedSetting[] },
  ) {
    super(message, options);
    this.rejected = options.rejected;
  }
}
