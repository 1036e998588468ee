/** Memory that grows when asked to, and keeps what it holds. */
export class Room {
  start: usize = heap.alloc(0);
  private bytes: usize = 0;

  /** Gives `start`, which may have moved. */
  reserve(bytes: usize): usize {
    if (bytes > this.bytes) this.grow(bytes);
    return this.start;
  }

  private grow(bytes: usize): void {
    this.bytes = max(bytes, 2 * this.bytes);
    this.start = heap.realloc(this.start, this.bytes);
  }
}

export function allocateZeros(bytes: usize): usize {
  const start = heap.alloc(bytes);
  memory.fill(start, 0, bytes);
  return start;
}
