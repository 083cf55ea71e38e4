// DPF's VST3, with some of its function pointers replaced to add what it leaves out: the offline flag, the
// side-chain bus, note ids, the window, and telling the host of a new latency.
#define DISTRHO_PLUGIN_TARGET_VST3

#include <pthread.h>

#include <atomic>
#include <list>

#include "window/size.hpp"

namespace tonewire {
class Vst3View;

struct FormatData {
    std::atomic<bool> playing{false};
    void* handler = nullptr;
    pthread_t mainThread = pthread_self();
    float shownStatus = -1;
    std::list<Vst3View*> views;
    Sizing sizing;

    inline void close();
};
}  // namespace tonewire

#include "plugin.hpp"

#define GetPluginFactory dpfPluginFactory
#include "DistrhoPluginMain.cpp"
#undef GetPluginFactory

#include "extra/ScopedSafeLocale.hpp"
#include "src/travesty/view.h"
#include "vst3_view.hpp"

namespace tonewire {
namespace {

constexpr uint32_t kFirstId = kVst3InternalParameterCount;
static_assert(kFirstId == 2081, "this DPF numbers parameters differently, which would break saved automation");

// DPF's objects are pointers to tables that belong to one instance, so the tables can be written to.
template <class Object>
Object& as(void* self) {
    return **static_cast<Object**>(self);
}

Tonewire& pluginOf(PluginVst3& vst3) { return Tonewire::from(vst3.getInstancePointer()); }

void announceLatency(const dpf_edit_controller& controller, uint32_t before) {
    if (controller.handler && controller.vst3->getLatencySamples() != before)
        v3_cpp_obj(controller.handler)->restart_component(controller.handler, V3_RESTART_LATENCY_CHANGED);
}

// A host that processes on its main thread, as pedalboard does, has no event loop to pick output values up.
void announceValues(Tonewire& plugin) {
    const float status = plugin.getParameterValue(kStatusControl);
    FormatData& format = plugin.format;
    const bool news = status != format.shownStatus || std::exchange(plugin.edited, {}).any();
    if (!news || !pthread_equal(pthread_self(), format.mainThread) || !format.handler) return;
    format.shownStatus = status;
    v3_component_handler** handler = static_cast<v3_component_handler**>(format.handler);
    v3_cpp_obj(handler)->restart_component(handler, V3_RESTART_PARAM_VALUES_CHANGED);
}

// A VST3 object for the length of one call: a pointer to its table, which starts with three functions that DPF never
// calls on it.
template <class Table>
struct StandIn {
    struct Functions {
        v3_funknown unknown;
        Table table;
    };
    const Functions* functions;
    Table** host;

    Table** object() { return reinterpret_cast<Table**>(this); }
};

// DPF leaves every note's id at 0, by which a synth would take them all for one note. -1 says that there is none.
v3_result V3_API addEvent(void* self, v3_event* event) {
    v3_event_list** host = static_cast<StandIn<v3_event_list>*>(self)->host;
    if (event->type == V3_EVENT_NOTE_ON) event->note_on.note_id = -1;
    if (event->type == V3_EVENT_NOTE_OFF) event->note_off.note_id = -1;
    return host ? v3_cpp_obj(host)->add_event(host, event) : V3_OK;
}

// Hosts need not take output values, but DPF prints an assertion for each block unless they go somewhere.
v3_result V3_API dropPoint(void*, int32_t, double, int32_t*) { return V3_OK; }

v3_param_value_queue** V3_API addQueue(void*, v3_param_id*, int32_t*) {
    static constexpr StandIn<v3_param_value_queue>::Functions kQueue = {{}, {nullptr, nullptr, nullptr, dropPoint}};
    static StandIn<v3_param_value_queue> queue = {&kQueue, nullptr};
    return queue.object();
}

constexpr StandIn<v3_event_list>::Functions kEventList = {{}, {nullptr, nullptr, addEvent}};
constexpr StandIn<v3_param_changes>::Functions kChanges = {{}, {nullptr, nullptr, addQueue}};

v3_result V3_API process(void* self, v3_process_data* given) {
    PluginVst3* vst3 = as<dpf_audio_processor>(self).vst3;
    if (!vst3) return V3_NOT_INITIALIZED;
    Tonewire& plugin = pluginOf(*vst3);
    plugin.offline = given->process_mode == V3_OFFLINE;
    plugin.format.playing = given->ctx && given->ctx->state & V3_PROCESS_CTX_PLAYING;
    const v3_audio_bus_buffers* bus = given->num_input_buses > 1 && given->inputs ? given->inputs + 1 : nullptr;
    const int channels = bus && bus->channel_buffers_32 ? bus->num_channels : 0;
    for (int c = 0; c < int(Tonewire::kChannels); ++c)
        plugin.side[c] = channels > 0 ? bus->channel_buffers_32[std::min(c, channels - 1)] : nullptr;

    v3_process_data data = *given;
    StandIn<v3_event_list> events = {&kEventList, given->output_events};
    StandIn<v3_param_changes> changes = {&kChanges, nullptr};
    data.output_events = events.object();
    if (!data.output_params) data.output_params = changes.object();

    // DPF counts a bar in whole quarter notes, and divides by zero in 3/16 time.
    v3_process_context context;
    if (data.ctx && (data.ctx->time_sig_denom <= 0 || 4 * data.ctx->time_sig_numerator < data.ctx->time_sig_denom)) {
        context = *data.ctx;
        context.state &= ~V3_PROCESS_CTX_TIME_SIG_VALID;
        data.ctx = &context;
    }
    const v3_result result = dpf_audio_processor::process(self, &data);
    announceValues(plugin);
    return result;
}

v3_result V3_API setHandler(void* self, v3_component_handler** handler) {
    const v3_result result = dpf_edit_controller::set_component_handler(self, handler);
    if (result == V3_OK) pluginOf(*as<dpf_edit_controller>(self).vst3).format.handler = handler;
    return result;
}

// DPF mistakes the first parameter for a MIDI controller, and so always reads it as 0.
double V3_API getParameter(void* self, v3_param_id id) {
    PluginVst3* vst3 = as<dpf_edit_controller>(self).vst3;
    if (!vst3 || id != kFirstId + kStatusControl) return dpf_edit_controller::get_parameter_normalised(self, id);
    return pluginOf(*vst3).getParameterValue(kStatusControl) / kControls[kStatusControl].high;
}

void applyNow(void* self, unsigned index, double normalised) {
    const dpf_edit_controller& controller = as<dpf_edit_controller>(self);
    const uint32_t before = controller.vst3->getLatencySamples();
    controller.vst3->_setNormalizedPluginParameterValue(index, normalised);
    announceLatency(controller, before);
}

v3_plugin_view** V3_API createView(void* self, const char* name) {
    PluginVst3* vst3 = as<dpf_edit_controller>(self).vst3;
    if (!vst3 || !name || std::strcmp(name, "editor") != 0 || !Window::available()) return nullptr;
    return reinterpret_cast<v3_plugin_view**>(static_cast<PlugView*>(new Vst3View(pluginOf(*vst3), self, applyNow)));
}

// DPF takes values only from process(). That is too late for a change of latency, and for a project that is saved
// while the host is not processing. During playback the others are left to process(), which has their timing.
v3_result V3_API setParameter(void* self, v3_param_id id, double normalised) {
    if (id == kFirstId + kStatusControl) return V3_OK;
    const v3_result result = dpf_edit_controller::set_parameter_normalised(self, id, normalised);
    const dpf_edit_controller& controller = as<dpf_edit_controller>(self);
    const uint32_t index = id - kFirstId;
    if (result != V3_OK || index >= kControlCount) return result;
    if (kControls[index].restarts || !pluginOf(*controller.vst3).format.playing) applyNow(self, index, normalised);
    return result;
}

// VST3 carries MIDI controllers as 2080 hidden parameters. They are listed after ours, and under JUCE's names, which
// hosts know to pass over. As DPF lists them, pedalboard takes minutes to load the plug-in. The ids stay DPF's.
v3_result V3_API parameterInfo(void* self, int32_t index, v3_param_info* info) {
    if (index < 0 || index >= int32_t(kFirstId + kControlCount)) return V3_INVALID_ARG;
    const int32_t id = (index + kFirstId) % (kFirstId + kControlCount);
    const v3_result result = dpf_edit_controller::get_parameter_info(self, id, info);
    if (result == V3_OK && id >= kVst3InternalParameterMidiCC_start && id < int32_t(kFirstId)) {
        const int number = id - kVst3InternalParameterMidiCC_start;
        char title[32];
        std::snprintf(title, sizeof title, "MIDI CC %d|%d", number / 130, number % 130);
        strncpy_utf16(info->title, title, 128);
        info->flags &= ~V3_PARAM_CAN_AUTOMATE;
    }
    return result;
}

v3_result V3_API parameterText(void* self, v3_param_id id, double normalised, v3_str_128 text) {
    char number[32];
    const double plain = dpf_edit_controller::normalised_parameter_to_plain(self, id, normalised);
    if (!describe(id - kFirstId, plain, number, sizeof number))
        return dpf_edit_controller::get_parameter_string_for_value(self, id, normalised, text);
    strncpy_utf16(text, number, 128);
    return V3_OK;
}

v3_result V3_API setState(void* self, v3_bstream** stream) {
    const dpf_component& component = as<dpf_component>(self);
    if (component.vst3 == nullptr) return V3_NOT_INITIALIZED;
    const uint32_t before = component.vst3->getLatencySamples();
    const ScopedSafeLocale locale;  // or a host in a decimal-comma locale would read 0.5 as 0
    const v3_result result = dpf_component::set_state(self, stream);
    if (component.controller != nullptr) announceLatency(*component.controller, before);
    return result;
}

bool inUse(const dpf_component& component) {
    return (component.processor != nullptr && component.processor->refcounter > 0) ||
           (component.controller != nullptr && component.controller->refcounter > 0);
}

// A host may let go of an instance's three interfaces in any order, and JUCE starts with the component. DPF would
// complain, and keep it in this list until the library is unloaded. Here it waits there only for the other two.
uint32_t V3_API unrefComponent(void* self) {
    dpf_component& component = as<dpf_component>(self);
    if (component.refcounter != 1 || !inUse(component)) return dpf_component::unref_component(self);
    component.refcounter = 0;
    return handleUncleanComponent(static_cast<dpf_component**>(self));
}

template <auto dpfUnref>
uint32_t V3_API unrefPart(void* self) {
    if (const uint32_t left = dpfUnref(self)) return left;
    const auto owner = std::find_if(gComponentGarbage.begin(), gComponentGarbage.end(), [self](dpf_component** each) {
        return self == &(*each)->processor || self == &(*each)->controller;
    });
    if (owner == gComponentGarbage.end() || inUse(***owner)) return 0;
    dpf_component** const component = *owner;
    gComponentGarbage.erase(owner);
    dpf_component::ref_component(component);
    return dpf_component::unref_component(component);
}

v3_result V3_API queryComponent(void* self, const v3_tuid iid, void** found) {
    const v3_result result = dpf_component::query_interface_component(self, iid, found);
    if (result == V3_OK && v3_tuid_match(iid, v3_audio_processor_iid)) {
        as<dpf_audio_processor>(*found).unref = unrefPart<dpf_single_instance_unref<dpf_audio_processor>>;
        as<dpf_audio_processor>(*found).proc.process = process;
    }
    if (result == V3_OK && v3_tuid_match(iid, v3_edit_controller_iid)) {
        as<dpf_edit_controller>(*found).unref = unrefPart<dpf_edit_controller::unref_edit_controller>;
        auto& table = as<dpf_edit_controller>(*found).ctrl;
        table.set_component_handler = setHandler;
        table.get_parameter_normalised = getParameter;
        table.set_parameter_normalised = setParameter;
        table.create_view = createView;
        table.get_parameter_info = parameterInfo;
        table.get_parameter_string_for_value = parameterText;
    }
    return result;
}

v3_result V3_API createInstance(void* self, const v3_tuid classId, const v3_tuid iid, void** instance) {
    const v3_result result = dpf_factory::create_instance(self, classId, iid, instance);
    if (result == V3_OK) {
        as<dpf_component>(*instance).query_interface = queryComponent;
        as<dpf_component>(*instance).unref = unrefComponent;
        as<dpf_component>(*instance).comp.set_state = setState;
    }
    return result;
}

}  // namespace
}  // namespace tonewire

DISTRHO_PLUGIN_EXPORT const void* GetPluginFactory() {
    void* factory = const_cast<void*>(dpfPluginFactory());
    tonewire::as<DISTRHO_NAMESPACE::dpf_factory>(factory).v1.create_instance = tonewire::createInstance;
    return factory;
}
