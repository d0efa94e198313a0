// Undoes `packed` of editor.py.

const KINDS = { uint8: Uint8Array, int16: Int16Array, int32: Int32Array, float32: Float32Array };

async function unpackArray({ packed, data }) {
  const text = atob(data);
  const deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const width = KINDS[packed].BYTES_PER_ELEMENT;
  const count = planes.length / width;
  const bytes = new Uint8Array(planes.length);
  for (let plane = 0; plane < width; plane++) {
    for (let i = 0; i < count; i++) bytes[i * width + plane] = planes[plane * count + i];
  }
  return new KINDS[packed](bytes.buffer);
}

// Puts a typed array in the place of each packed one, at any depth.
export async function unpack(content) {
  for (const [key, value] of Object.entries(content)) {
    if (value?.packed) content[key] = await unpackArray(value);
    else if (value && typeof value === "object" && key !== "ids") await unpack(value);
  }
  return content;
}
