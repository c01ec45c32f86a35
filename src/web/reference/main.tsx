// The interactive reference at /docs, drawn from /openapi.json.
import { render, type VNode } from 'preact';
import { useState } from 'preact/hooks';
import { type OpenApi, type Operation, parseInlined } from '../../contract/openapi.ts';
import { exampleOf, outline } from './schema-text.ts';

interface Endpoint extends Operation {
  method: string;
  path: string;
}

interface EndpointProps {
  endpoint: Endpoint;
  token: string;
  onToken: (token: string) => void;
}

async function send({ endpoint, token, onToken }: EndpointProps, form: FormData): Promise<string> {
  const url = new URL(
    endpoint.path.replace(/\{(\w+)\}/g, (_match, name: string) => encodeURIComponent(String(form.get(name)))),
    location.origin,
  );
  const headers = new Headers(endpoint.requestBody && { 'Content-Type': 'application/json' });
  for (const { name, in: place } of endpoint.parameters ?? []) {
    if (place !== 'path' && form.get(name))
      (place === 'query' ? url.searchParams : headers).set(name, String(form.get(name)));
  }
  if (token) headers.set('Authorization', `Bearer ${token}`);
  const response = await fetch(url, {
    method: endpoint.method,
    headers,
    body: endpoint.requestBody && String(form.get('body')),
  });
  if (!response.headers.get('Content-Type')?.includes('json'))
    return `${response.status}\n${(await response.text()).slice(0, 2000)}`;
  const answer: { datos?: { token?: string } } = await response.json();
  if (answer.datos?.token) onToken(answer.datos.token);
  return `${response.status}\n${JSON.stringify(answer, null, 2)}`;
}

function EndpointView(props: EndpointProps): VNode {
  const { method, path, summary, description, parameters = [], requestBody, responses } = props.endpoint;
  const [answer, setAnswer] = useState('');
  const body = requestBody?.content['application/json']?.schema;
  return (
    <details class="endpoint">
      <summary>
        <code>
          <b>{method}</b> {path}
        </code>{' '}
        <span class="hint">{summary}</span>
      </summary>
      <p>{description}</p>
      {body && <pre>{outline(body)}</pre>}
      <form
        onSubmit={(event) => {
          event.preventDefault();
          send(props, new FormData(event.currentTarget)).then(setAnswer, (error: unknown) => setAnswer(String(error)));
        }}
      >
        {parameters.map(({ name, required }) => (
          <label key={name} class="field">
            {name} <input name={name} required={required} />
          </label>
        ))}
        {body && (
          <label class="field">
            Body{' '}
            <textarea name="body" rows={6} spellcheck={false} defaultValue={JSON.stringify(exampleOf(body), null, 2)} />
          </label>
        )}
        <div class="actions">
          <button type="submit" class="solid">
            Send
          </button>
        </div>
      </form>
      <div role="status">{answer && <pre>{answer}</pre>}</div>
      {Object.entries(responses).map(([status, response]) => (
        <div key={status} class="response">
          <b>{status}</b>
          <pre>{status < '300' ? outline(Object.values(response.content)[0]?.schema) : response.description}</pre>
        </div>
      ))}
    </details>
  );
}

function Reference({ api }: { api: OpenApi }): VNode {
  const [token, setToken] = useState('');
  const endpoints = Object.entries(api.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(
      ([method, operation]): Endpoint => ({ ...operation, method: method.toUpperCase(), path }),
    ),
  );
  return (
    <main class="wide">
      <div class="title">
        <h1>
          {api.info.title} API {api.info.version}
        </h1>
        <a href="/openapi.json">openapi.json</a>
      </div>
      <label class="card field">
        Bearer token
        <input
          value={token}
          autocomplete="off"
          spellcheck={false}
          onInput={(event) => setToken(event.currentTarget.value.trim())}
        />
        <span class="hint">Filled in when an answer holds one. Requests sent from this page are real.</span>
      </label>
      {[...new Set(endpoints.map(({ tags }) => tags[0]))].map((tag) => (
        <section key={tag} class="card">
          <h2>{tag}</h2>
          <div>
            {endpoints
              .filter(({ tags }) => tags[0] === tag)
              .map((endpoint) => (
                <EndpointView key={endpoint.operationId} endpoint={endpoint} token={token} onToken={setToken} />
              ))}
          </div>
        </section>
      ))}
    </main>
  );
}

const root = document.getElementById('app') ?? document.body;
const response = await fetch('/openapi.json');
render(
  response.ok ? (
    <Reference api={parseInlined(await response.text())} />
  ) : (
    <p role="alert">/openapi.json answered {response.status}.</p>
  ),
  root,
);
