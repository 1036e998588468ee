/** With the bits before it in its first byte, a value has to fit one read of 32. */
const MOST_BITS = 25;

/**
 * Reads Parquet's hybrid of runs and bit packing where it lies, for indexes that never go back. It may read three bytes
 * past the end.
 */
export class RunDecoder {
  private view: DataView = new DataView(new ArrayBuffer(0));
  private width = 0;
  private mask = 0;
  /** Where the next run's header lies. */
  private next = 0;
  /** The current run holds the indexes from `first` up to `end`. */
  private first = 0;
  private end = 0;
  /** Where its values lie if they are packed; otherwise 0, and they all are `value`. */
  private packed = 0;
  private value = 0;
  /** For `sumBefore`: how far it has counted, and what. */
  private counted = 0;
  private sum = 0;

  load(view: DataView, start: number, width: number): void {
    this.view = view;
    this.width = width;
    this.mask = -1 >>> (32 - width);
    this.next = start;
    this.first = this.end = this.counted = this.sum = 0;
  }

  at(index: number): number {
    if (index >= this.end) this.reach(index);
    if (this.packed === 0) return this.value;
    const bit = (index - this.first) * this.width;
    return (this.view.getInt32(this.packed + (bit >>> 3), true) >> (bit & 7)) & this.mask;
  }

  /** The values at the first `count` of `indexes`. It is several times quicker than `at` for each. */
  gather(indexes: Int32Array, count: number, into: Int32Array): void {
    const { view, width, mask } = this;
    for (let place = 0; place < count; ) {
      this.reach(indexes[place]!);
      const { first, end, packed, value } = this;
      if (packed === 0) while (place < count && indexes[place]! < end) into[place++] = value;
      for (; place < count && indexes[place]! < end; place++) {
        const bit = Math.imul(indexes[place]! - first, width);
        into[place] = (view.getInt32(packed + (bit >>> 3), true) >> (bit & 7)) & mask;
      }
    }
  }

  /** An index past this one, and up to which the value stays the same. */
  sameUntil(index: number): number {
    if (index >= this.end) this.reach(index);
    return this.packed === 0 ? this.end : index + 1;
  }

  /** Of values one bit wide. A decoder that is asked this must be asked nothing else. */
  sumBefore(index: number): number {
    while (this.counted < index) {
      const from = this.counted;
      const value = this.at(from);
      const count = Math.min(index, this.end, this.packed === 0 ? index : from + MOST_BITS) - from;
      this.sum += this.packed === 0 || count === 1 ? value * count : this.onesAmong(from - this.first, count);
      this.counted += count;
    }
    return this.sum;
  }

  private onesAmong(firstBit: number, count: number): number {
    let ones = (this.view.getInt32(this.packed + (firstBit >>> 3), true) >> (firstBit & 7)) & ((1 << count) - 1);
    ones -= (ones >> 1) & 0x55555555;
    ones = (ones & 0x33333333) + ((ones >> 2) & 0x33333333);
    return Math.imul((ones + (ones >> 4)) & 0x0f0f0f0f, 0x01010101) >> 24;
  }

  private reach(index: number): void {
    const { view, width } = this;
    while (index >= this.end) {
      let header = 0;
      for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
        byte = view.getUint8(this.next++);
        header |= (byte & 0x7f) << shift;
      }
      const [count, isPacked] = [header >> 1, header & 1];
      this.first = this.end;
      this.end += isPacked ? count * 8 : count;
      this.packed = isPacked ? this.next : 0;
      this.value = view.getInt32(this.next, true) & this.mask;
      this.next += isPacked ? count * width : (width + 7) >> 3;
    }
  }
}
