// Sending a file to Python in pieces, since Jupyter drops the connection at a message of more than 10 MiB.
// Each piece goes when Python has said that it has the one before; _upload/files.py is the other end.

import { numberText } from "../frame/numbers.js";

const MEGABYTE = 2 ** 20;

/** Returns send(control, files). `onProgress` gets the file and the share sent, and `onRefusal` gets a sentence. */
export function fileSender(panel, { onProgress, onRefusal }) {
  const { pieceBytes, mostBytes } = panel.scene;
  let sending = null;

  async function sendPiece(start) {
    const { control, file, ticket } = sending;
    sending.end = Math.min(start + pieceBytes, file.size);
    onProgress(file, start / (file.size || 1));
    try {
      const text = await asBase64(file.slice(start, sending.end));
      if (sending?.ticket !== ticket) return; // another file was chosen meanwhile
      panel.set(`piece: ${control}`, { ticket, name: file.name, size: file.size, start, text });
    } catch {
      sending = null;
      onRefusal(`${file.name} could not be opened. If it is a folder, choose a file in it. Otherwise, try again.`);
    }
  }

  panel.onAnswer(({ arriving }) => {
    if (sending && arriving?.ticket === sending.ticket && arriving.received === sending.end) sendPiece(sending.end);
  });

  return (control, files) => {
    if (files.length === 0) return;
    const [file] = files;
    if (files.length > 1) return onRefusal("Drop one file at a time. A table of dates has a button of its own.");
    if (file.size > mostBytes) {
      const [size, limit] = [file.size, mostBytes].map((bytes) => numberText(Math.ceil(bytes / MEGABYTE)));
      return onRefusal(`${file.name} has ${size} MB, and the limit is ${limit} MB. Save only the columns you need.`);
    }
    sending = { control, file, ticket: Math.random().toString(36).slice(2) };
    sendPiece(0);
  };
}

function asBase64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    // The result is an address: "data:", the type, a comma, and the content. That of an empty file may have no comma.
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });
}
