// The server's routes. docs/editor.md describes them.

async function post(route, body) {
  const options = { method: "POST", headers: { "content-type": "application/json" } };
  const response = await fetch(`api/${route}`, { ...options, body: JSON.stringify(body) }).catch(() => {
    throw new Error("The editor's server does not answer. Start `prosody edit` again: your edits are kept.");
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({ error: `The server failed (${response.status}).` }));
  throw new Error(answer.error);
}

export async function ask(route, edits, more = {}) {
  return (await post(route, { edits, ...more })).json();
}

export async function askFile(route, edits, more = {}) {
  const response = await post(route, { edits, ...more });
  const [, name] = response.headers.get("content-disposition").match(/"(.*)"/);
  const blob = await response.blob();
  return new File([blob], name, { type: blob.type });
}

export function base64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.slice(reader.result.indexOf(",") + 1));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}

export function download(file) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: file.name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
