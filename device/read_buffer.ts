// Bytes that were read from a device, or given back to it, and that no call has returned yet.

const EMPTY = new Uint8Array();

/** Storage larger than this is freed once it is empty. */
const MAX_IDLE_SIZE = 64 * 1024;

export class ReadBuffer {
  #storage: Uint8Array<ArrayBuffer> = EMPTY;
  #start = 0;
  #end = 0;

  /** Goes up at every change but an addition, which tells a search in progress to start again. */
  version: number = 0;
  /** When bytes were last added, by `performance.now()`. */
  lastArrival: number = 0;

  get length(): number {
    return this.#end - this.#start;
  }

  /** The bytes, not copied. */
  view(): Uint8Array<ArrayBuffer> {
    return this.#storage.subarray(this.#start, this.#end);
  }

  /** Room for `count` more bytes. `grow` then says how many were put there. */
  room(count: number): Uint8Array {
    if (this.#end + count > this.#storage.length) this.#rearrange(0, count);
    return this.#storage.subarray(this.#end, this.#end + count);
  }

  grow(count: number): void {
    this.#end += count;
    this.lastArrival = performance.now();
  }

  /** Moves all the bytes of another buffer to the end of this one. */
  takeFrom(other: ReadBuffer): void {
    if (other.length > 0) this.grow(other.takeInto(this.room(other.length)));
  }

  /** Removes the first bytes, and returns a copy of them. */
  take(count: number): Uint8Array<ArrayBuffer> {
    const bytes = this.#storage.slice(this.#start, this.#start + count);
    this.#drop(count);
    return bytes;
  }

  /** Moves as many bytes as fit, and returns their count. */
  takeInto(buffer: Uint8Array): number {
    const count = Math.min(buffer.length, this.length);
    buffer.set(this.#storage.subarray(this.#start, this.#start + count));
    this.#drop(count);
    return count;
  }

  prepend(bytes: Uint8Array): void {
    // They may be a view of the storage, which a delimiter function was shown.
    const own = bytes.buffer === this.#storage.buffer ? bytes.slice() : bytes;
    if (own.length > this.#start) this.#rearrange(own.length + (this.length >> 1), 0);
    this.#start -= own.length;
    this.#storage.set(own, this.#start);
    this.lastArrival = performance.now();
    this.version++;
  }

  /** Removes the bytes from `start` up to `end`. */
  cut(start: number, end: number): void {
    this.#storage.copyWithin(this.#start + start, this.#start + end, this.#end);
    this.#end -= end - start;
    this.version++;
  }

  clear(): void {
    this.#drop(this.length);
  }

  #drop(count: number): void {
    this.version++;
    this.#start += count;
    if (this.#start < this.#end) return;
    this.#start = this.#end = 0;
    if (this.#storage.length > MAX_IDLE_SIZE) this.#storage = EMPTY;
  }

  /** Makes room on both sides. Doubling the size keeps the total cost of copying linear. */
  #rearrange(before: number, after: number): void {
    const { length } = this;
    const size = before + 2 * length + after;
    if (size <= this.#storage.length) this.#storage.copyWithin(before, this.#start, this.#end);
    else {
      const storage = new Uint8Array(size);
      storage.set(this.view(), before);
      this.#storage = storage;
    }
    this.#start = before;
    this.#end = before + length;
  }
}
