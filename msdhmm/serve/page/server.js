// Requests to the server that sent this page.

const ANSWER_MILLISECONDS = 60000, UPLOAD_MILLISECONDS = 130000, LARGE_BYTES = 1e6;
export const NO_SERVER = "The server does not answer. Check that it is still running, and try again.";

// Resolves with the answer, in JSON or as bytes. With `fields`, it posts them as a form.
export async function ask(path, fields) {
  const isLarge = Object.values(fields ?? {}).some((value) => value.size > LARGE_BYTES);
  const request = { signal: AbortSignal.timeout(isLarge ? UPLOAD_MILLISECONDS : ANSWER_MILLISECONDS) };
  if (fields) {
    Object.assign(request, { method: "POST", body: new FormData() });
    for (const [name, value] of Object.entries(fields)) request.body.append(name, value);
  }
  let response, answer;
  try {
    response = await fetch(path, request);
    answer = await (response.headers.get("content-type") === "application/zip" ? response.arrayBuffer() : response.json());
  } catch {
    throw new Error(NO_SERVER);
  }
  if (!response.ok) throw new Error(String(answer.detail ?? NO_SERVER).replace(/^the/, "The"));
  return answer;
}
