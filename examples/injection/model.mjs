// A scripted model that speaks Anthropic's Messages API. It makes its calls in order, whatever their results say.

/** Returns a request handler. `onResult` gets each call with the result that the client reported for it. */
export function scriptedModel(calls, onResult) {
  let reported = 0;
  return (body, response) => {
    const request = JSON.parse(body);
    const results = request.messages.flatMap((message) => message.content).filter((block) => block.type === "tool_result");
    for (; reported < results.length; reported++) {
      onResult(calls[reported], results[reported]);
    }

    // A client also asks for titles and summaries, and offers no tools then.
    const call = request.tools?.length > 0 ? calls[results.length] : undefined;
    const id = `call_${results.length}`;
    response.writeHead(200, { "content-type": "text/event-stream" });
    for (const event of call ? toolUse(id, call) : text(id, "Done.")) {
      response.write(`event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`);
    }
    response.end();
  };
}

function toolUse(id, call) {
  const delta = { type: "input_json_delta", partial_json: JSON.stringify(call.input) };
  return message(id, { type: "tool_use", id, name: call.name, input: {} }, delta, "tool_use");
}

function text(id, words) {
  return message(id, { type: "text", text: "" }, { type: "text_delta", text: words }, "end_turn");
}

function message(id, block, delta, stopReason) {
  const usage = { input_tokens: 1, output_tokens: 1 };
  return [
    { type: "message_start", message: { id: `msg_${id}`, type: "message", role: "assistant", model: "scripted", content: [], usage } },
    { type: "content_block_start", index: 0, content_block: block },
    { type: "content_block_delta", index: 0, delta },
    { type: "content_block_stop", index: 0 },
    { type: "message_delta", delta: { stop_reason: stopReason }, usage },
    { type: "message_stop" },
  ];
}
